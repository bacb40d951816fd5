"""The tabs in the middle of the window. Each asks for one study, and lays out its charts."""
