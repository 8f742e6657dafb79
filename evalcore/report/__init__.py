"""What people read: the HTML report, and tables and figures for a paper."""
