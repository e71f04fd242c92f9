"""The reference pages, made from the declarations. `python -m des.cli._reference` writes them."""
