"""The reference pages, made from the declarations. `python -m des.reference` writes them."""
