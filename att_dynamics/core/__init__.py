"""Tools that know no spacecraft: compiled code, records, algebra, schema, time and noise."""
