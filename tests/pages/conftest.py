from tests.dashboard.conftest import chromium, closing, connect, db, serve, simulate, visit
from tests.db.postgres import cluster, server

__all__ = ["chromium", "closing", "cluster", "connect", "db", "serve", "server", "simulate", "visit"]
