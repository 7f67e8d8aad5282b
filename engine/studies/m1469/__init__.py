"""ITU-R M.1469: mobile earth stations (MES) into fixed links."""
