site_name: ParaScen
site_description: From a small table of data to a decision with a stated guarantee
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy, search.highlight]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: blue}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue}
markdown_extensions: [tables, pymdownx.superfences, {toc: {permalink: true}}]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 2
            separate_signature: true
            show_source: false
            show_bases: false
            show_root_toc_entry: false
            show_if_no_docstring: false
            members_order: source
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
nav:
  - Start: index.md
  - Tasks:
      - tasks/prepare.md
      - tasks/reorder.md
      - tasks/cash.md
      - tasks/roster.md
      - tasks/warranty.md
      - tasks/flood.md
      - tasks/value-at-risk.md
  - Using it:
      [dashboard.md, interfaces.md, library.md, questions.md, periods.md, items.md, verdict.md, files.md, limits.md, upgrading.md]
  - Your own model: [model-file.md, cvxpy.md, gallery.md]
  - Teaching: [lesson.md, hosting.md, published-method.md, paper-tables.md]
  - Why it holds: [methods.md, guarantee.md, shapes.md, forecast.md, studies.md]
  - Maintaining it: [architecture.md, extending.md, solver.md, benchmarks.md]
