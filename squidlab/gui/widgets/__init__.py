"""Parts that know no physiology, and nothing of the work: fields, buttons, text, tables, colours."""
