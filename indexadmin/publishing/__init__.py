"""Pro-formas, daily files, announcements and other documents: plain values in, bytes out."""
