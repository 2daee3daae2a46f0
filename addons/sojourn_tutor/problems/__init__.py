"""Problems as TOML files: their numbers, units, models and questions, and the course's stories."""
