"""Workbooks, to rows of text: xlsx, xls and ods."""
