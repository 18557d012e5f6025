"""Flight and test data: CSV and CCSDS AEM in, a bag out; and a run as an AEM."""
