"""What customers are told: letters, the outbox and consent."""
