"""CSV and xlsx files as people save them. Nothing here knows any biology."""
