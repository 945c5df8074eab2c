"""The numbers behind the teaching pages."""
