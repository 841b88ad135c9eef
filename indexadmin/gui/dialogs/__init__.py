"""Dialogs that the menus and several pages open."""
