"""How much a load takes. Each limit is far above real data, and stops a wrong file before it fills the memory."""

COLUMNS = 2_000
CELL_CHARACTERS = 131_072  # that of the csv module
LINE_CHARACTERS = 2_000_000
# Claims and transactions stay in DuckDB and have no such limit, unless they come in a workbook.
CELLS_IN_MEMORY = 50_000_000
WORKBOOK_BYTES_UNPACKED = 1_000_000_000
TRIANGLE_PERIODS = 1_200
