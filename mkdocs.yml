# `./run mkdocs serve` shows the docs as a site, and `./run mkdocs build --strict` writes it to site/.
site_name: qps
site_description: Reproduces and benchmarks the quantum Poisson solver
theme:
  name: material
  # The site asks the network for nothing. Formulas are written in Unicode, so they need no script.
  font: false
  features: [navigation.sections, navigation.footer, toc.integrate, content.code.copy, search.highlight]
extra:
  generator: false
  # With this and the plugin `offline`, the search also works when site/index.html is opened as a file.
  polyfills: [assets/iframe-worker.js]
extra_css: [assets/site.css]
plugins: [search, offline]
markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Start: index.md
  - Tutorials:
      - Compare a solver in Python: tutorials/python.md
      - Run a study with Snakemake: tutorials/workflow.md
  - How-to:
      - Install qps: how-to/install.md
      - Use my own b: how-to/my-b.md
      - Enter my own solver: how-to/my-solver.md
      - Use my own device: how-to/my-device.md
      - Run on IBM's devices: how-to/ibm.md
      - Run on a Slurm cluster: how-to/slurm.md
      - Run it every night: how-to/nightly.md
  - Explanation:
      - Scores and floors: explanation/method.md
      - The probe benchmark: explanation/probes.md
      - Where the paper holds: explanation/differences.md
      - The solvers: explanation/circuits.md
      - The solver hats: explanation/hats.md
      - The solver cosine: explanation/cosine.md
      - Two and three dimensions: explanation/dimensions.md
      - Error mitigation: explanation/mitigation.md
      - The simulators: explanation/simulation.md
      - Against real devices: explanation/real-devices.md
      - Coverage of the intervals: explanation/coverage.md
      - Regressions: explanation/regressions.md
  - Reference:
      - Glossary: reference/glossary.md
      - Functions and commands: reference/api.md
      - Study keys: reference/study.md
      - Inputs: reference/inputs.md
      - Backends: reference/backends.md
      - qps solve: reference/solve.md
      - Tables: reference/tables.md
      - Report and figures: reference/report.md
      - The ledger: reference/ledger.md
  - Development:
      - Architecture: architecture.md
      - Contributing: development/contributing.md
      - Performance: development/performance.md
