"""Publishing records: review and approval, exports, and exchange with StreamNet."""
