"""Statistical estimators. They work on arrays and do not use files, the database or DES names."""
