"""The colours that every publication shares."""

NAVY = "#14304F"
INK = "#1C2430"
MUTED = "#5F6B7A"
RULE = "#D5DBE3"
TINT = "#F3F6F9"
SHADE = "#E9EDF2"
ALERT = "#B3261E"
SERIES = ("#1F5C99", "#A9B6C6", "#D98E2B", "#2E8B74", "#8A5CA8", "#C2504A")
