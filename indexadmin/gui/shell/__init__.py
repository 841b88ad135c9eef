"""What surrounds the pages: welcome screen, sidebar, menus and their dialogs."""
