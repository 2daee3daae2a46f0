"""The Python that the site's pages call, in a Web Worker. It starts at `requests.py`.

Nothing here may need SciPy, matplotlib, pandas or Jupyter, which a browser does not have.
"""
