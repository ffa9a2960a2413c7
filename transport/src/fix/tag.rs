//! The FIX 4.4 tags that the venue reads or writes.

pub const BEGIN_SEQ_NO: i32 = 7;
pub const BEGIN_STRING: i32 = 8;
pub const BODY_LENGTH: i32 = 9;
pub const CHECK_SUM: i32 = 10;
pub const END_SEQ_NO: i32 = 16;
pub const MSG_SEQ_NUM: i32 = 34;
pub const MSG_TYPE: i32 = 35;
pub const NEW_SEQ_NO: i32 = 36;
pub const POSS_DUP_FLAG: i32 = 43;
pub const REF_SEQ_NUM: i32 = 45;
pub const SENDER_COMP_ID: i32 = 49;
pub const SENDING_TIME: i32 = 52;
pub const TARGET_COMP_ID: i32 = 56;
pub const TEXT: i32 = 58;
pub const ENCRYPT_METHOD: i32 = 98;
pub const HEART_BT_INT: i32 = 108;
pub const TEST_REQ_ID: i32 = 112;
pub const ORIG_SENDING_TIME: i32 = 122;
pub const GAP_FILL_FLAG: i32 = 123;
pub const RESET_SEQ_NUM_FLAG: i32 = 141;
pub const REF_TAG_ID: i32 = 371;
pub const REF_MSG_TYPE: i32 = 372;
pub const SESSION_REJECT_REASON: i32 = 373;
pub const USERNAME: i32 = 553;
pub const PASSWORD: i32 = 554;
