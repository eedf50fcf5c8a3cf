using System.Buffers.Binary;

namespace Usbp.Plugins.Cdcef;

/// <summary>Answers the requests of ECM 1.2 section 6.2 and NCM 1.0 section 6.2. Those that the descriptors do not offer are stalled.</summary>
internal sealed class ClassRequests(PacketFilter filter, int multicastFilters, NcmFraming? ncm)
{
    private const string NcmKey = "cdcef.ncm";
    private const ushort Ntb16 = 0;

    private enum Code : byte
    {
        SetMulticastFilters = 0x40,
        SetPacketFilter = 0x43,
        GetNtbParameters = 0x80,
        GetNtbFormat = 0x83,
        SetNtbFormat = 0x84,
        GetNtbInputSize = 0x85,
        SetNtbInputSize = 0x86,
    }

    public void Answer(ControlRequest request)
    {
        var setup = request.Setup;
        var data = request.Data.Span;
        Span<byte> reply = stackalloc byte[NtbParameters.Size];
        switch ((Code)setup.Request, setup.Direction)
        {
            case (Code.SetPacketFilter, UsbDirection.Out) when data.IsEmpty:
                filter.SetKinds((PacketFilter.Kinds)setup.Value);
                request.Accept();
                break;
            case (Code.SetMulticastFilters, UsbDirection.Out) when setup.Value <= multicastFilters && data.Length == setup.Value * MacAddress.Size:
                filter.SetGroups(data);
                request.Accept();
                break;
            case (Code.GetNtbParameters, UsbDirection.In) when ncm is not null:
                NcmFraming.Parameters.Write(reply);
                request.Reply(reply);
                break;
            case (Code.GetNtbFormat, UsbDirection.In) when ncm is not null:
                BinaryPrimitives.WriteUInt16LittleEndian(reply, Ntb16);
                request.Reply(reply[..sizeof(ushort)]);
                break;
            case (Code.SetNtbFormat, UsbDirection.Out) when ncm is not null && setup.Value == Ntb16:
                request.Accept();
                break;
            case (Code.GetNtbInputSize, UsbDirection.In) when ncm is not null:
                BinaryPrimitives.WriteInt32LittleEndian(reply, ncm.InputSize);
                request.Reply(reply[..sizeof(int)]);
                break;
            case (Code.SetNtbInputSize, UsbDirection.Out) when ncm is not null && data.Length == sizeof(int)
                && BinaryPrimitives.ReadInt32LittleEndian(data) is >= NcmFraming.SmallestBlockLimit and <= NcmFraming.LargestBlock and var size:
                ncm.InputSize = size;
                request.Accept();
                break;
        }
    }

    public void Reset()
    {
        filter.Reset();
        ncm?.InputSize = NcmFraming.LargestBlock;
    }

    public void Save(HandoverState state)
    {
        filter.Save(state);
        if (ncm is not null)
        {
            state.Set(NcmKey, ncm.InputSize);
        }
    }

    public void Load(HandoverState state)
    {
        filter.Load(state);
        ncm?.InputSize = state.Get<int>(NcmKey);
    }
}
