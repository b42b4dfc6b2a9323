"""From bytes to text, tables and numbers: what every format builds on."""
