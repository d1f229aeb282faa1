"""Task lists in CSV and XLSX, as people and their tools save them."""
