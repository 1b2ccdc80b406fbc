"""The process between a trackside broker and the topics of one train."""
