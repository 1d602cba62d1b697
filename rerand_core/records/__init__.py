"""The design record, and the files that go with an allocation."""
