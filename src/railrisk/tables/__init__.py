"""Any spreadsheet or text table as cells with addresses. Knows nothing of FMECA."""
