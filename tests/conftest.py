import os

# Before Qt loads. Set it to xcb to watch the tests click.
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
