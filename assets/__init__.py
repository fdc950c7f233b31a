"""Stylesheets and scripts that the dashboard serves."""
