//! Loads any bytes: as they are, and as a body behind a header and correct checksums.

#![no_main]

use riffle_fuzz::*;

fn load(bytes: &[u8]) {
    let (mut dict, mut again) = (std::ptr::null_mut(), std::ptr::null_mut());
    match status!(riffle_deserialize(bytes.as_ptr(), bytes.len(), &mut dict)) {
        OK => ok!(riffle_validate(dict)),
        status => {
            return assert!(
                matches!(status, ERR_CORRUPT | ERR_TRUNCATED | ERR_VERSION) && dict.is_null()
            );
        }
    }
    // SAFETY: both dictionaries were just loaded.
    #[allow(unused_unsafe)]
    unsafe {
        let canonical = serialize(dict);
        assert!(canonical.len() <= bytes.len() && canonical[..24] == bytes[..24]);
        ok!(riffle_deserialize(canonical.as_ptr(), canonical.len(), &mut again));
        assert!(serialize(again) == canonical);
        riffle_free(dict);
        riffle_free(again);
    }
}

fn sealed(bytes: &[u8]) -> Vec<u8> {
    [bytes, &crc32fast::hash(bytes).to_le_bytes()].concat()
}

libfuzzer_sys::fuzz_target!(|input: (u8, u16, u8, i64, &[u8])| {
    let (kind, entries, scale, first, body) = input;
    load(body);
    let entries = u64::from(entries) << scale.saturating_sub(200);
    let fields = [entries, first as u64, body.len() as u64].map(u64::to_le_bytes).concat();
    let header = [&b"RIFL"[..], &[1 + kind / 250, 0, kind % 4, 0], &fields].concat();
    load(&[sealed(&header), sealed(body)].concat());
});
