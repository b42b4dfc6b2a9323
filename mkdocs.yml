# `make docs` builds this. The pages are plain Markdown; docs/site/hooks.py adds the rest.
site_name: mgm_viz
site_description: See, teach and use multi-graph matching
site_dir: build/site
use_directory_urls: false
strict: true
hooks: [docs/site/hooks.py]
extra_css: [docs/site/site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: README.md
  - docs/getting-started.md
  - Teach:
      - docs/teaching.md
      - The six lessons: lessons.html
      - docs/classroom.md
  - Study matching:
      - docs/views.md
      - docs/explain-and-compare.md
      - docs/method.md
      - docs/baselines.md
      - docs/consensus.md
      - docs/appearance.md
      - docs/experiments.md
      - docs/notebooks-and-exports.md
      - A run that plays: run.html
  - Use your photos:
      - docs/your-data.md
      - docs/placing.md
      - docs/audit.md
  - Look up:
      - docs/api.md
      - API reference:
          - mgm_viz: reference/mgm_viz.md
          - data: reference/mgm_viz.data.md
          - problems: reference/mgm_viz.problems.md
          - matching: reference/mgm_viz.matching.md
          - matching.audit: reference/mgm_viz.matching.audit.md
          - matching.definitions: reference/mgm_viz.matching.definitions.md
          - experiments: reference/mgm_viz.experiments.md
      - docs/command-line.md
      - docs/data-sets.md
      - docs/run-files.md
      - docs/figures.md
  - Develop:
      - docs/architecture.md
      - CONTRIBUTING.md

# A web font, a repo_url, Mermaid or the offline plugin would each call another host.
theme:
  name: material
  font: false
  favicon: docs/site/icon.svg
  icon:
    logo: material/vector-triangle
  features: [navigation.sections, navigation.footer, toc.integrate, content.code.copy, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: custom
      accent: blue
      toggle: {icon: material/weather-night, name: Dark}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: custom
      accent: blue
      toggle: {icon: material/weather-sunny, name: Light}

markdown_extensions:
  - md_in_html
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 2

plugins:
  - search:
      separator: '[\s\-._,:()]+'
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            docstring_section_style: list
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
