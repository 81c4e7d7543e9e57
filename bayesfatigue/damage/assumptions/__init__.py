"""What is assumed of a part in service, and how that puts a load into a field's terms."""
