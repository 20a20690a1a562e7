"""The one reader of tables: any CSV, TSV or XLSX file as rows of text, then as a header and a body."""
