"""Changes to the book: importing statements, booking deals, recording orders and rolling."""
