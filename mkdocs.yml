site_name: variant-optimizer
site_description: Design work that people can get wrong
site_dir: build/site
use_directory_urls: false

# This hook gathers the pages, makes the menu and adds the API reference.
hooks: [scripts/docs_site.py]
watch: [README.md, CONTRIBUTING.md, optimizer, reports]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer]

extra_css: [docs/site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 2}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            # The signature already shows each type.
            docstring_options: {warn_missing_types: false}
            filters: ["!^_"]
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

not_in_nav: README.md

validation:
  anchors: warn
  unrecognized_links: warn
