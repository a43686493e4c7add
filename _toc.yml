format: jb-book
root: book/index
parts:
  - caption: Chapters
    chapters:
      - file: notebooks/commuting_sir/derive
        sections:
          - glob: notebooks/commuting_sir/fit*
          - glob: notebooks/commuting_sir/simulate*
          - file: notebooks/commuting_sir/audit
          - file: notebooks/commuting_sir/exercises
  - caption: Reference
    chapters:
      - file: book/ledger
      - file: book/data
      - file: book/bibliography
