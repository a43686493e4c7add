format: jb-book
root: book/index
chapters:
  - file: notebooks/toy/derive
  - file: notebooks/toy/audit
