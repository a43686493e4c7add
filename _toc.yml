format: jb-book
root: book/index
parts:
  - caption: Chapters
    numbered: 2
    chapters:
      - file: notebooks/basics/index
        sections:
          - glob: notebooks/basics/derive*
          - glob: notebooks/basics/simulate*
          - glob: notebooks/basics/fit*
          - file: notebooks/basics/summary
          - file: notebooks/basics/exercises
      - file: notebooks/spatial_panel/index
        sections:
          - glob: notebooks/spatial_panel/derive*
          - glob: notebooks/spatial_panel/fit*
          - glob: notebooks/spatial_panel/simulate*
          - file: notebooks/spatial_panel/summary
          - file: notebooks/spatial_panel/exercises
          - glob: notebooks/spatial_panel/audit*
      - file: notebooks/age_seir/index
        sections:
          - glob: notebooks/age_seir/derive*
          - glob: notebooks/age_seir/fit*
          - glob: notebooks/age_seir/simulate*
          - file: notebooks/age_seir/summary
          - file: notebooks/age_seir/exercises
          - glob: notebooks/age_seir/audit*
      - file: notebooks/contact_graph/index
        sections:
          - glob: notebooks/contact_graph/derive*
          - glob: notebooks/contact_graph/fit*
          - glob: notebooks/contact_graph/simulate*
          - file: notebooks/contact_graph/summary
          - file: notebooks/contact_graph/exercises
          - glob: notebooks/contact_graph/audit*
      - file: notebooks/commuting_sir/index
        sections:
          - glob: notebooks/commuting_sir/derive*
          - glob: notebooks/commuting_sir/fit*
          - glob: notebooks/commuting_sir/simulate*
          - file: notebooks/commuting_sir/summary
          - file: notebooks/commuting_sir/exercises
          - glob: notebooks/commuting_sir/audit*
      - file: notebooks/optimal_lockdown/index
        sections:
          - glob: notebooks/optimal_lockdown/derive*
          - glob: notebooks/optimal_lockdown/fit*
          - glob: notebooks/optimal_lockdown/simulate*
          - file: notebooks/optimal_lockdown/summary
          - file: notebooks/optimal_lockdown/exercises
          - glob: notebooks/optimal_lockdown/audit*
      - file: notebooks/compare/index
        sections:
          - file: notebooks/compare/closures
          - file: notebooks/compare/forecasts
          - file: notebooks/compare/network
          - file: notebooks/compare/summary
      - file: notebooks/renewal/index
        sections:
          - glob: notebooks/renewal/derive*
          - glob: notebooks/renewal/fit*
          - glob: notebooks/renewal/simulate*
          - file: notebooks/renewal/summary
          - file: notebooks/renewal/exercises
      - file: notebooks/your_data/index
        sections:
          - file: notebooks/your_data/read
          - file: notebooks/your_data/fit
          - file: notebooks/your_data/forecast
          - file: notebooks/your_data/plan
          - file: notebooks/your_data/simulate
  - caption: Manual
    chapters:
      - file: book/manual/build
      - file: book/manual/rerun
      - file: book/manual/files
      - file: book/manual/published
      - file: book/manual/lecturers
        sections:
          - file: book/manual/platforms
          - file: book/manual/own_exercises
      - file: book/manual/add_a_paper
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/ledger
      - file: book/errata
      - file: book/figures
      - file: book/notation
      - file: book/data
      - file: book/benchmarks
      - file: book/api/index
        sections:
          - glob: book/api/*
      - file: book/bibliography
