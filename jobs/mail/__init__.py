"""Mail addresses, the [mail] settings and SMTP."""
