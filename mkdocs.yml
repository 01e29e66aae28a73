# The manual as a site. Build it with: zensical build --strict --clean
site_name: fewfold
site_description: Provably cheapest choices among very many items of a few kinds
use_directory_urls: false  # so that the pages open from a folder, with no server

nav:
  - Home: index.md
  - Tutorials:
      - A published margin: tutorials/margin.md
      - A panel or a data subset: tutorials/panel.md
      - Cost curves: tutorials/curves.md
  - Problems:
      - Elections: elections.md
      - Voting rules: rules.md
      - Instant runoff: irv.md
      - Participatory budgets: budgets.md
      - Assertions for audits: assertions.md
      - Single transferable vote: stv.md
      - Covers: covers.md
      - Models: models.md
  - Input and output:
      - Files: formats.md
      - Official records: records.md
      - Reports and verification: reports.md
      - Certificates: certificates.md
      - Batches: batch.md
  - Python:
      - Using the library: python.md
      - API reference: api.md
  - Background:
      - Exactness: exactness.md
      - Performance: performance.md
      - Architecture: architecture.md
      - The paper: paper.md
      - Glossary: glossary.md

theme:
  font: false  # system fonts, so that nothing is fetched
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections

extra_css:
  - site.css

validation:
  invalid_links: true
  invalid_link_anchors: true

markdown_extensions:
  - tables
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: google
            docstring_section_style: list
            filters: ["!^_"]
            inherited_members: true
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
