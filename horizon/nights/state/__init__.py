"""What one night hands on to the next. Every hour here counts from the start of the first night."""
