"""What the tests share: servers, plant files and independent calculations."""
