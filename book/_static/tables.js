// Gives a CSV download to each table that was not made by a notebook, which brings its own.
document.addEventListener("DOMContentLoaded", () => {
  const tables = [...document.querySelectorAll("article table")];
  tables.filter((table) => !table.closest(".lab-table")).forEach((table, number) => {
    const field = (cell) => {
      const text = cell.textContent.trim().replaceAll("−", "-");
      const inert = /^[=+@-]/.test(text) && Number.isNaN(Number(text)) ? `'${text}` : text;
      return `"${inert.replaceAll('"', '""')}"`;
    };
    const csv = [...table.rows].map((row) => [...row.cells].map(field).join(",")).join("\n");
    const link = Object.assign(document.createElement("a"), {
      className: "lab-csv",
      download: `table-${number + 1}.csv`,
      href: `data:text/csv;charset=utf-8,${encodeURIComponent(`\ufeff${csv}\n`)}`,
      textContent: "CSV",
    });
    (table.closest(".lab-scroll, .pst-scrollable-table-container") ?? table).after(link);
  });
});
