/** How many records one TLS 1.3 key protects. RFC 8446, section 5.5, allows AES-GCM 2^24.5 full ones. */
export const RECORDS_PER_KEY: number = 2 ** 24
