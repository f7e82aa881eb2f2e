"""Cloud forecasts and climatologies: tables, Open-Meteo downloads and NetCDF."""
