"""Runs the migrations inside the caller's transaction, so that an upgrade is whole or not at all."""

from alembic import context

from strongfloor.db.schema import FORMAT_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=FORMAT_TABLE)
context.run_migrations()
