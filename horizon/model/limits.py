"""Input limits, far above real use. They turn a runaway file into a quick refusal."""

CELLS = 500_000
SWATHS = 2_000_000
ACCESS_ROWS = 50_000_000
REPORT_ROWS = 10_000_000
CLOUD_ROWS = 10_000_000
OUTAGES = 100_000
LIMITS = 1000
STATIONS = 1000
NODES = 12_000_000
"""Ways to take a look on a timeline: an access, a resolution and a beginning."""
ROLL_POINTS, ROLL_POINTS_IN_A_PASS = 60_000_000, 5_000_000
"""For strips: rolls times the steps in which cells are abeam, in all and without a pause."""
DWELL_SECONDS = 3600
RATE_DEG_S = 1000
HOURS = 24 * 366
MAXLOW = 100
MIN_LOOKS = 100
RESOLUTION = 1000
CURVE_POINTS = 1000
SATELLITES = 2000
AIRCRAFT = 200
AIRCRAFT_CELLS = 10_000
"""Within reach of aircraft. Their search holds the distance between each two."""
ZONE_CORNERS = 2000
SMALLEST_CELL_KM = 0.5
LARGEST_NUMBER = 1e15
LONGITUDE = 100_000
TABLE_BYTES = 4096 * 2**20
WORKBOOK_BYTES = 64 * 2**20
ORBIT_OR_MAP_BYTES = 128 * 2**20
ARCHIVE_MEMBERS = 10_000
XML_ELEMENTS = 2_000_000
XML_DEPTH = 100
GEOMETRY_DEPTH = 20
YAML_BYTES = 8 * 2**20
YAML_VALUES = 2_000_000
YAML_DEPTH = 30
