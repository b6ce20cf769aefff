package pkidh

import (
	"crypto/ecdh"
	"crypto/rand"
	"math/big"
	"sync"
)

// The algorithms of key agreement (section 9.3.2.5.1).
const (
	algorithmECDH = "ECDH+prime256v1-CEUM"
	algorithmMODP = "DH+MODP-2048-256"
)

// agreement is one side's key for one key agreement.
type agreement interface {
	public() []byte
	// agree returns the value that both sides arrive at.
	agree(peer []byte) ([]byte, error)
}

func newAgreement(algorithm string) (agreement, error) {
	switch algorithm {
	case algorithmECDH:
		key, err := ecdh.P256().GenerateKey(rand.Reader)
		return ellipticKey{key}, err
	case algorithmMODP:
		exponent, err := rand.Int(rand.Reader, modpGroup().q)
		return modpKey{exponent}, err
	}
	return nil, Malformed("the key agreement %.40q is not supported", algorithm)
}

var errPublicKey = Malformed("the public key of the key agreement is invalid")

type ellipticKey struct{ private *ecdh.PrivateKey }

func (k ellipticKey) public() []byte { return k.private.PublicKey().Bytes() }

func (k ellipticKey) agree(peer []byte) ([]byte, error) {
	public, err := ecdh.P256().NewPublicKey(peer)
	if err != nil {
		return nil, errPublicKey
	}
	return k.private.ECDH(public)
}

// modpKey is what Fast DDS proposes before 3.2. Go has no such arithmetic in constant time, which matters
// little for an exponent that serves one handshake.
type modpKey struct{ exponent *big.Int }

func (k modpKey) public() []byte {
	group := modpGroup()
	return new(big.Int).Exp(group.g, k.exponent, group.p).Bytes()
}

// agree leaves out leading zeros, as Fast DDS does.
func (k modpKey) agree(peer []byte) ([]byte, error) {
	group, one, y := modpGroup(), big.NewInt(1), new(big.Int).SetBytes(peer)
	if y.Cmp(one) <= 0 || y.Cmp(group.p) >= 0 || new(big.Int).Exp(y, group.q, group.p).Cmp(one) != 0 {
		return nil, errPublicKey
	}
	return y.Exp(y, k.exponent, group.p).Bytes(), nil
}

// modpGroup is the group of RFC 5114, section 2.3: a prime, a generator, and the generator's order.
var modpGroup = sync.OnceValue(func() (group struct{ p, g, q *big.Int }) {
	group.p = hexadecimal("" +
		"87A8E61DB4B6663CFFBBD19C651959998CEEF608660DD0F25D2CEED4435E3B00E00DF8F1D61957D4FAF7DF4561B2AA3016C3D91" +
		"134096FAA3BF4296D830E9A7C209E0C6497517ABD5A8A9D306BCF67ED91F9E6725B4758C022E0B1EF4275BF7B6C5BFC11D45F90" +
		"88B941F54EB1E59BB8BC39A0BF12307F5C4FDB70C581B23F76B63ACAE1CAA6B7902D52526735488A0EF13C6D9A51BFA4AB3AD83" +
		"47796524D8EF6A167B5A41825D967E144E5140564251CCACB83E6B486F6B3CA3F7971506026C0B857F689962856DED4010ABD0B" +
		"E621C3A3960A54E710C375F26375D7014103A4B54330C198AF126116D2276E11715F693877FAD7EF09CADB094AE91E1A1597")
	group.g = hexadecimal("" +
		"3FB32C9B73134D0B2E77506660EDBD484CA7B18F21EF205407F4793A1A0BA12510DBC15077BE463FFF4FED4AAC0BB555BE3A6C1" +
		"B0C6B47B1BC3773BF7E8C6F62901228F8C28CBB18A55AE31341000A650196F931C77A57F2DDF463E5E9EC144B777DE62AAAB8A8" +
		"628AC376D282D6ED3864E67982428EBC831D14348F6F2F9193B5045AF2767164E1DFC967C1FB3F2E55A4BD1BFFE83B9C80D052B" +
		"985D182EA0ADB2A3B7313D3FE14C8484B1E052588B9B7D2BBD2DF016199ECD06E1557CD0915B3353BBB64E0EC377FD028370DF9" +
		"2B52C7891428CDC67EB6184B523D1DB246C32F63078490F00EF8D647D148D47954515E2327CFEF98C582664B4C0F6CC41659")
	group.q = hexadecimal("8CF83642A709A097B447997640129DA299B1A47D1EB3750BA308B0FE64F5FBD3")
	return group
})

func hexadecimal(digits string) *big.Int {
	n, _ := new(big.Int).SetString(digits, 16)
	return n
}
