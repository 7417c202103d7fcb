"""What the gateway and the services share: settings, logs, errors, keys and the database."""
