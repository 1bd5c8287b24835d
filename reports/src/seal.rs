//! The manifest, which lists every file with its SHA-256, and its signature.

use std::fs::{self, File};
use std::io::{self, Cursor, IsTerminal};
use std::path::Path;

use ct_codecs::{Base64, Decoder};
use minisign::{PublicKey, SecretKey, SecretKeyBox, SignatureBox};
use serde::{Deserialize, Serialize};
use tappet_station::Source;

use crate::Error;
use crate::journal::{Digest, Hashing, sha256, this_program};

pub(crate) const MANIFEST: &str = "manifest.json";
pub(crate) const SIGNATURE: &str = "manifest.json.minisig";
const FORMAT: u32 = 1;
/// What follows the manifest's own SHA-256, which is its last field in any format.
const END: &str = "\"\n}\n";
const COMMENT: &str = "signature of Tappet evidence";

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Manifest {
    format: u32,
    /// The program that rendered the reports.
    pub tappet: Digest,
    /// How many records the journal has, and the hash of the last.
    pub records: usize,
    pub last_record: String,
    pub files: Vec<Digest>,
    /// The public key that the signature is by.
    pub signed_by: Option<String>,
    /// Of this file with this field empty, so that an accident to the manifest itself shows.
    sha256: String,
}

impl Manifest {
    pub fn new(records: usize, last_record: &str, files: Vec<Digest>, key: Option<&SigningKey>) -> Self {
        let (last_record, signed_by) = (last_record.to_owned(), key.map(|key| key.public.to_base64()));
        Self { format: FORMAT, tappet: this_program(), records, last_record, files, signed_by, sha256: String::new() }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let text = |sha256| serde_json::to_string_pretty(&Self { sha256, ..self.clone() }).unwrap_or_default() + "\n";
        text(sha256(text(String::new()).as_bytes())).into_bytes()
    }

    /// None if the folder has no manifest.
    pub fn read(folder: &Path) -> Result<Option<Self>, Error> {
        let path = folder.join(MANIFEST);
        let Some(bytes) = read_if_there(&path)? else { return Ok(None) };
        let altered = |why: String| Error::Altered(format!("{} was changed: {why}", path.display()));
        let text = String::from_utf8_lossy(&bytes);
        let parts = text.strip_suffix(END).and_then(|text| text.rsplit_once('"'));
        if parts.is_none_or(|(before, stated)| sha256(format!("{before}\"{END}").as_bytes()) != stated) {
            return Err(altered("it does not match its own SHA-256".to_owned()));
        }
        let fields: serde_json::Value = serde_json::from_slice(&bytes).map_err(|error| altered(error.to_string()))?;
        if fields["format"] != FORMAT {
            let (path, format) = (path.display(), &fields["format"]);
            return Err(Error::Refused(format!("{path} has format {format}, and this Tappet reads format {FORMAT}")));
        }
        let manifest: Self = serde_json::from_value(fields).map_err(|error| altered(error.to_string()))?;
        if manifest.files.iter().any(|file| Path::new(&file.name).file_name() != Some(file.name.as_ref())) {
            return Err(altered("it lists a file outside the folder".to_owned()));
        }
        Ok(Some(manifest))
    }

    /// Checks that one of the folder's files is there, and is as it was sealed.
    pub fn check(&self, folder: &Path, name: &str) -> Result<(), Error> {
        let path = folder.join(name);
        let altered = |what: &str| Err(Error::Altered(format!("{} {what}", path.display())));
        match self.files.iter().find(|file| file.name == name) {
            None => altered("is not in the manifest"),
            Some(_) if !path.is_file() => altered("is missing"),
            Some(sealed) if digest(&path, name)? != *sealed => {
                altered("was changed: its SHA-256 is not the manifest's")
            }
            Some(_) => Ok(()),
        }
    }
}

pub(crate) fn digest(path: &Path, name: &str) -> Result<Digest, Error> {
    let mut hashing = Hashing::default();
    File::open(path).and_then(|mut file| io::copy(&mut file, &mut hashing)).map_err(Error::reading(path))?;
    Ok(Digest::new(name, hashing.finish()))
}

pub(crate) fn read_if_there(path: &Path) -> Result<Option<Vec<u8>>, Error> {
    if path.is_file() { fs::read(path).map(Some).map_err(Error::reading(path)) } else { Ok(None) }
}

/// A minisign secret key, unlocked.
pub struct SigningKey {
    secret: SecretKey,
    public: PublicKey,
}

impl SigningKey {
    /// Reads a key file. If the key has a password and none is given, it is asked for on the terminal.
    pub fn read(path: &Path, password: Option<String>) -> Result<Self, Error> {
        let refuse = |why: &str| Error::Refused(format!("cannot sign with {}: {why}", path.display()));
        let source = Source::read(path).map_err(|error| Error::Refused(error.message().to_owned()))?;
        let encoded = key_line(source.text());
        let bytes = Base64::decode_to_vec(encoded, None).unwrap_or_default();
        let mut secret = SecretKey::from_bytes(&bytes).map_err(|_| refuse("it is not a minisign secret key"))?;
        // A key with no password is taken as it is: the stock tool leaves out the checksum that the crate asks for.
        if secret.is_encrypted() {
            let ask = || io::stdin().is_terminal().then(|| rpassword::prompt_password("The key's password: ").ok())?;
            let password = password.or_else(ask).ok_or_else(|| refuse("it has a password, and none was given"))?;
            secret = SecretKeyBox::from_string(&format!("\n{encoded}"))
                .and_then(|boxed| boxed.into_secret_key(Some(password)))
                .map_err(|error| refuse(&error.to_string().to_lowercase()))?;
        }
        let public = PublicKey::from_secret_key(&secret).map_err(|error| refuse(&error.to_string()))?;
        let key = Self { secret, public };
        key.sign(b"", "trial").map_err(|_| refuse("it is damaged"))?;
        Ok(key)
    }

    pub(crate) fn sign(&self, manifest: &[u8], last_record: &str) -> io::Result<Vec<u8>> {
        let trusted = format!("Tappet evidence, last record {last_record}");
        let signature = minisign::sign(Some(&self.public), &self.secret, manifest, Some(&trusted), Some(COMMENT));
        signature.map(|signature| signature.to_bytes()).map_err(|error| io::Error::other(error.to_string()))
    }
}

/// A minisign public key.
#[derive(Clone)]
pub struct TrustedKey(PublicKey);

impl TrustedKey {
    /// Takes the key itself, in base64, or the name of its file.
    pub fn read(key_or_path: &str) -> Result<Self, Error> {
        Self::parse(key_or_path).map(Ok).unwrap_or_else(|| {
            let source = Source::read(key_or_path.as_ref()).map_err(|error| Error::Refused(error.message().into()))?;
            Self::parse(source.text()).ok_or(Error::Refused(format!("{key_or_path} is not a minisign public key")))
        })
    }

    pub(crate) fn parse(text: &str) -> Option<Self> {
        const LENGTH: usize = 56;
        Some(key_line(text))
            .filter(|key| key.len() == LENGTH)
            .and_then(|key| PublicKey::from_base64(key).ok())
            .map(Self)
    }

    pub(crate) fn to_base64(&self) -> String {
        self.0.to_base64()
    }

    /// A signature that Tappet wrote must also be, byte for byte, in the form that Tappet writes.
    pub(crate) fn verify(&self, manifest: &[u8], signature: &[u8], by_tappet: bool) -> Result<(), String> {
        let text = std::str::from_utf8(signature).map_err(|_| "it is not text")?;
        let parsed = SignatureBox::from_string(text).map_err(|error| error.to_string())?;
        let comment = text.lines().next().and_then(|line| line.strip_prefix("untrusted comment: "));
        if by_tappet && (comment != Some(COMMENT) || parsed.to_bytes() != signature) {
            return Err("it was changed".to_owned());
        }
        minisign::verify(&self.0, &parsed, Cursor::new(manifest), true, false, false).map_err(|error| error.to_string())
    }
}

fn key_line(text: &str) -> &str {
    text.lines()
        .map(str::trim)
        .find(|line| !line.is_empty() && !line.starts_with("untrusted comment"))
        .unwrap_or_default()
}
