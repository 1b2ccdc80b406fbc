"""A throwaway certificate authority, as files."""

import ssl

import trustme


class Authority:
    def __init__(self, folder):
        folder.mkdir()
        self.folder, self.ca, self.file = folder, trustme.CA(), folder / "ca.pem"
        self.ca.cert_pem.write_to_path(self.file)

    def issue(self, name, host="127.0.0.1"):
        """The paths of NAME.pem and NAME.key."""
        issued = self.ca.issue_cert(host, common_name=name)
        certificate, key = self.folder / f"{name}.pem", self.folder / f"{name}.key"
        issued.cert_chain_pems[0].write_to_path(certificate)
        issued.private_key_pem.write_to_path(key)
        return certificate, key

    def context_for(self, name):
        context = ssl.create_default_context(cafile=self.file)
        context.load_cert_chain(*self.issue(name))
        return context
