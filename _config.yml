title: Fractional Epidemic Models, Reproduced
author: the fracrepro contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", handouts, lab, tests]
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: cache  # which our extension fills with papermill before any page is read

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

html:
  extra_footer: The verdicts were chosen by a language model (they are model-labelled), and have not been peer reviewed.

latex:
  use_jupyterbook_latex: false  # its class needs a very large font package
  latex_engine: xelatex
  latex_documents: {targetname: fracrepro.tex}

sphinx:
  local_extensions:
    build_tools.extension: book
  config:
    # Listed in full to leave out thebe, which throws a script error on every page.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_exercise
      - sphinx_external_toc
      - sphinx_proof
      - sphinx_togglebutton
      - sphinx-mathjax-offline
      - sphinxcontrib.bibtex
      - build_tools.extension
    nitpicky: true
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_rtype: false
    napoleon_use_param: false
    default_role: literal
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    myst_heading_anchors: 3
    nb_merge_streams: true
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    prf_realtyp_to_countertyp:  # one count for every kind of statement
      {definition: theorem, example: theorem, lemma: theorem, proposition: theorem, corollary: theorem,
       remark: theorem, algorithm: theorem}
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_theme_options:
      navbar_persistent: []  # otherwise there are two search bars
      use_download_button: true
      use_fullscreen_button: false
      home_page_in_toc: true
    book_screen_only:
      [book/gallery, book/exercises, book/reference/api, book/reference/building, book/reference/code-map,
       book/reference/performance, book/sixth-paper]
    latex_domain_indices: false
    latex_show_pagerefs: true
    latex_use_xindy: false
    latex_table_style: [booktabs]
    latex_additional_files: [book/build_tools/extension/printed.sty]
    latex_elements:
      papersize: a4paper
      extraclassoptions: openany
      babel: ""
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents\pagestyle{normal}\chapter*{Preface}\markboth{}{}
      fontpkg: ""
      fncychap: ""
      figure_align: H
      makeindex: ""
      printindex: ""
      preamble: \usepackage{printed}
      sphinxsetup: hmargin=2.6cm, vmargin=2.7cm, TitleColor={gray}{0}, InnerLinkColor={rgb}{0.1,0.2,0.45}, verbatimwithframe=false, verbatimhintsturnover=false
