"""What every stage agrees on: the column catalogue, its schemas, units and errors."""
