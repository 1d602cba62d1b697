"""The trials that are kept on this computer: one SQLite file, and its backups."""

from .backups import Backup
from .copies import Fork
from .database import DamagedStore, StoreError
from .rows import Entry
from .store import Imported, Store

__all__ = ["Backup", "DamagedStore", "Entry", "Fork", "Imported", "Store", "StoreError"]
