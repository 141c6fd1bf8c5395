from pathlib import Path
from typing import Annotated

import typer

from hazmap.cli.options import column_pair


def command(
    raster: Annotated[Path, typer.Argument(help="The map, such as out/map/psha_PGA_475yr.tif.")],
    reference: Annotated[Path, typer.Argument(help="A raster, or a table with lon, lat and a column of values.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Output folder.")] = Path("out/compare"),
    floor: Annotated[
        float | None,
        typer.Option(metavar="VALUE", help="Values under it count as it, in the map's unit. Default: 0.03 g."),
    ] = None,
    unit: Annotated[
        str | None, typer.Option(metavar="NAME", help="The reference's unit, whatever it says: g, %g, gal, m/s2.")
    ] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="KEY=NAME", help="Its column of lon, lat or value, as in value=PGA.")
    ] = None,
    crs: Annotated[str | None, typer.Option(metavar="NAME", help="The CRS of a table, as in EPSG:3826.")] = None,
    layer: Annotated[str | None, typer.Option(metavar="NAME", help="Its layer or sheet.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Its encoding, as in cp1252.")] = None,
) -> None:
    """Set a map beside another raster or a published table.

    It prints how well they agree, and writes their ratio as a raster and a picture.
    """
    from hazmap.commands.compare import compare
    from hazmap.job.files import ReadOptions
    from hazmap.wording import counted

    options = ReadOptions(columns=dict(map(column_pair, column or ())), crs=crs, layer=layer, encoding=encoding)
    result = compare(raster, reference, out, floor=floor, unit=unit, options=options)
    score = result.score
    for note in result.log.notes:
        typer.echo(note)
    names = (raster, reference) if raster.name == reference.name else (raster.name, reference.name)
    typer.echo(
        f"{names[0]} over {names[1]}, at {counted(score.n_places, 'place')}:\n"
        f"  median ratio {score.median_ratio:.2f} (80% from {score.ratio_p10:.2f} to {score.ratio_p90:.2f})\n"
        f"  within 1.5 times {score.share_within_1_5:.0%}\n"
        f"  under half {score.share_under_half:.0%}\n"
        f"  over double {score.share_over_double:.0%}"
    )
    if result.floor:
        typer.echo(
            f"Values under {result.floor:.3g} {result.unit} count as that. "
            f"Both are so low at {score.share_both_under_floor:.0%} of the places."
        )
    for warning in result.log.warnings:
        typer.echo(f"warning: {warning}", err=True)
    picture, *others = result.files
    typer.echo(f"Wrote {picture}, and {', '.join(each.suffix for each in others)} beside it.")
