from pathlib import Path

import click

from des.cli._reference.pages import PAGES, page_text
from des.core.files import write_text


@click.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path), default="docs")
def main(folder: Path) -> None:
    """Write the generated pages of the manual into FOLDER, by default docs."""
    for name in PAGES:
        write_text(folder / name, page_text(name))
        click.echo(f"Wrote {folder / name}")


if __name__ == "__main__":
    main()
