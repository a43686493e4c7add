// Draws the explorers. The plotting library is large, so only a page that has one loads it.
(() => {
  const library = new URL("vega.js", document.currentScript.src);
  document.addEventListener("DOMContentLoaded", () => {
    const specs = document.querySelectorAll('.lab-explorer > script[type="application/json"]');
    if (!specs.length) return;
    const script = Object.assign(document.createElement("script"), { src: library });
    script.onload = () => {
      for (const spec of specs) {
        const chart = spec.parentElement.appendChild(document.createElement("div"));
        vegaEmbed(chart, JSON.parse(spec.textContent), { actions: false, renderer: "svg" });
      }
    };
    document.head.appendChild(script);
  });
})();
