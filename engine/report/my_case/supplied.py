"""Show what was understood of a company's covariance matrix, before it goes into the case."""

from ...arrays import Array
from ...drawing.formats import significant
from ...drawing.table import Table
from ...survival.family import Family


def covariance_table(family: Family, covariance: Array) -> Table:
    names = [p.name if p.scale == "identity" else f"{p.scale}({p.name})" for p in family.parameters]
    rows = [[name, *map(significant, row)] for name, row in zip(names, covariance, strict=True)]
    return Table("Covariance, as the PSA will use it", ["Parameter", *names], rows)
