//! The types in other serde formats, and in the standard library's collections.

mod support;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::{fmt::Debug, hash::Hash};

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::json;
use support::{POLICE, full, parse};
use ucri2_types::incident_transfer_police::v1_0::{Address, Coordinate, Incident, Lat, PostalCode};
use ucri2_types::transport::v2_0::{Ack, Oid, Timeout};
use ucri2_types::{Date, Message, MessageType, Timestamp};

fn through_csv<T: Serialize + DeserializeOwned>(value: &T) -> Result<(String, T), csv::Error> {
    let mut writer = csv::WriterBuilder::new()
        .has_headers(false)
        .from_writer(Vec::new());
    writer.serialize((value, "end"))?;
    let row = String::from_utf8(writer.into_inner().unwrap()).unwrap();
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .from_reader(row.as_bytes());
    let (read, _): (T, String) = reader.deserialize().next().unwrap()?;
    Ok((row, read))
}

fn assert_every_format_reads<T>(text: &str)
where
    T: Serialize + DeserializeOwned + std::str::FromStr<Err: Debug> + Clone + Debug + Eq + Hash,
{
    let value: T = text.parse().unwrap();
    let bytes = postcard::to_allocvec(&value).unwrap();
    assert_eq!(postcard::from_bytes::<T>(&bytes).unwrap(), value);

    let settings = bincode::config::standard();
    let bytes = bincode::serde::encode_to_vec(&value, settings).unwrap();
    let read: T = bincode::serde::decode_from_std_read(&mut &bytes[..], settings).unwrap();
    assert_eq!(read, value);

    assert_eq!(
        through_csv(&value).unwrap(),
        (format!("{text},end\n"), value.clone())
    );

    let map = HashMap::from([(value, 1)]);
    let json = serde_json::to_string(&map).unwrap();
    assert_eq!(json, format!(r#"{{"{text}":1}}"#));
    assert_eq!(serde_json::from_str::<HashMap<T, u8>>(&json).unwrap(), map);
    assert_eq!(
        serde_json::from_value::<HashMap<T, u8>>(json!(map)).unwrap(),
        map
    );
}

#[test]
fn a_format_reads_the_scalars_that_it_writes() {
    assert_every_format_reads::<Timestamp>("2026-05-04T14:32:05.25+02:00");
    assert_every_format_reads::<Date>("1984-02-29");
    assert_every_format_reads::<Oid>("2.999");
    assert_every_format_reads::<PostalCode>("01067");
    assert_every_format_reads::<Ack>("NACK");
    assert_every_format_reads::<Timeout>("60");
    assert_every_format_reads::<Lat>("54.3155");
    assert_every_format_reads::<Lat>("-54");
    assert_every_format_reads::<MessageType>(POLICE);
}

#[test]
fn other_formats_validate_too() {
    let bytes = postcard::to_allocvec("D-1067!").unwrap();
    assert!(postcard::from_bytes::<PostalCode>(&bytes).is_err());
    let bytes = postcard::to_allocvec(&f64::NAN).unwrap();
    assert!(postcard::from_bytes::<Lat>(&bytes).is_err());
    assert!(serde_json::from_str::<HashMap<Timeout, u8>>(r#"{"-1":1}"#).is_err());
    assert!(serde_json::from_str::<MessageType>(r#""incident_transfer/9.0/incident""#).is_err());
}

#[test]
fn a_format_that_could_not_read_an_object_does_not_write_it() {
    let address = Address::new("Am Probekai");
    assert!(postcard::to_allocvec(&address).is_err());
    assert!(bincode::serde::encode_to_vec(&address, bincode::config::standard()).is_err());
    assert!(
        csv::Writer::from_writer(Vec::new())
            .serialize(&address)
            .is_err()
    );
}

#[test]
fn a_fraction_is_read_under_flatten_and_untagged() {
    #[derive(Debug, Deserialize)]
    struct Marker {
        #[serde(flatten)]
        place: Coordinate,
    }
    #[derive(Deserialize)]
    #[serde(untagged)]
    enum Either {
        Place(Coordinate),
    }
    let text = r#"{"lat":54.3155,"lon":10.132}"#;
    let expected = Coordinate::new(54.3155.try_into().unwrap(), 10.132.try_into().unwrap());
    assert_eq!(
        serde_json::from_str::<Marker>(text).unwrap().place,
        expected
    );
    let Either::Place(place) = serde_json::from_str(text).unwrap();
    assert_eq!(place, expected);
    let error = serde_json::from_str::<Marker>(r#"{"lat":94.5,"lon":1}"#).unwrap_err();
    assert!(
        error.to_string().starts_with("/lat: must be at most 90"),
        "{error}"
    );
}

#[test]
fn a_flattened_closed_object_takes_only_its_own_properties() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Row {
        #[serde(flatten)]
        address: Option<Address>,
        #[serde(flatten)]
        place: Coordinate,
    }
    let place = Coordinate::new(54.3155.try_into().unwrap(), 10.132.try_into().unwrap());
    for address in [Some(Address::new("Am Probekai")), None] {
        let place = place.clone();
        let row = Row { address, place };
        assert_eq!(
            serde_json::from_str::<Row>(&json!(row).to_string()).unwrap(),
            row
        );
    }
}

#[test]
#[cfg(app = "resource_request")]
fn a_flattened_open_object_takes_the_properties_of_its_flattened_neighbours() {
    #[derive(Deserialize)]
    struct Row {
        #[serde(flatten)]
        resource: ucri2_types::resource_request::v1_0::RequestedResource,
        #[serde(flatten)]
        _address: Address,
    }
    let row = json!({ "resourceRequestId": "1", "resourceType": "a", "resourceName": "b", "street": "c" });
    let row: Row = serde_json::from_value(row).unwrap();
    assert_eq!(json!(row.resource)["street"], "c");
}

#[test]
fn a_query_spells_numbers_as_text_and_its_errors_quote_none() {
    let place: Coordinate = serde_urlencoded::from_str("lat=54.3&lon=10").unwrap();
    assert_eq!((place.lat.get(), place.lon.get()), (54.3, 10.0));
    let address: Address = serde_urlencoded::from_str("street=17&postalCode=01067").unwrap();
    assert_eq!(address.postal_code.unwrap(), "01067");
    for (lat, rule) in [
        ("94.5", "must be at most 90"),
        ("Nord", "must be a number"),
        ("NaN", "must be a number, not NaN"),
    ] {
        let error =
            serde_urlencoded::from_str::<Coordinate>(&format!("lat={lat}&lon=10")).unwrap_err();
        assert_eq!(error.to_string(), format!("/lat: {rule} (UCRI2 464)"));
    }
    assert!(serde_json::from_str::<Coordinate>(r#"{"lat":"54.3","lon":10}"#).is_err());
}

#[test]
fn equal_values_are_one_entry_of_a_set() {
    let examples = || MessageType::all().iter().flat_map(|kind| kind.examples());
    let messages: HashSet<Message> = examples().collect();
    let with_examples = MessageType::all()
        .iter()
        .filter(|kind| !kind.examples().is_empty());
    assert!(messages.len() >= with_examples.count());
    assert!(examples().all(|example| messages.contains(&example)));

    let incident = || serde_json::from_value::<Incident>(full(POLICE)).unwrap();
    assert_eq!(HashSet::from([incident(), incident()]).len(), 1);
    assert!(messages.contains(&parse(POLICE, &full(POLICE)).unwrap()));

    let zeros = [0.0, -0.0].map(|zero| Lat::try_from(zero).unwrap());
    assert_eq!(HashSet::from(zeros).len(), 1);
    assert_eq!(BTreeSet::from([Ack::Nack, Ack::All, Ack::Nack]).len(), 2);
}
