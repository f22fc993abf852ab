"""The bundled Mandarin voice."""
