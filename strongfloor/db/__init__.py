"""The stored record: schema, migrations, writing, queries and sync."""
