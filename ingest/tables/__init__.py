"""Tables as people keep them: text files, spreadsheets and Parquet."""
