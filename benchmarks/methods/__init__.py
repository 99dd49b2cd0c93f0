"""Every method side by side: width, coverage and shots to certify."""
