"""The book's tables and sentences. All of it is plain text, and may hold users' names."""
