"""The window. It holds no physiology: it shows what the layers below compute.

window → views → export → panels | plots | documents → widgets
"""
