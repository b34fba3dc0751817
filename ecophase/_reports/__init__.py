"""Text for a report: tables, a script, and names for files."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .destination import PRINTED, checked_destination, write_whole
    from .latex import latex_table
    from .naming import file_name, safe_name
    from .notebook import html_of
    from .records import (
        branch_table,
        claim_table,
        cycle_table,
        extrema_table,
        grid_columns,
        kind_of,
        points_and_ends,
        region_table,
        spectrum_table,
        sweep_table,
        table_of,
        threshold_table,
    )
    from .script import script_text
    from .summaries import summaries_of
    from .tables import Table, csv_text, length_of, stacked, tabulated, with_own, write_csv
else:
    __getattr__ = offered_by(__name__)
