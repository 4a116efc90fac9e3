"""The table and the report that end each study, made from the files in its folder."""
