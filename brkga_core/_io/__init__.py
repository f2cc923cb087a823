"""Text, numbers and tables in; files, plots and progress out.

Every reader takes its file through `text.TextFile`, so that encodings and line ends are dealt with
once, and every writer goes through `files.replace_file`. It may import `_base`.
"""
