"""Why a cell is missed or late, how long cells wait, and how hard a plan works each satellite."""
